import { debug, error, info, LogLevel, logger, warn } from '../log/logger.js';
import { TemplateType } from '../templates/template.js';
import { BatchUtils } from './batches.js';
import * as errors from './errors.js';
import { StepExitAction, StepType } from './types.js';

export const RUDDERSTACK_PATH = '@rudderstack/workflow-engine';

/** What a workflow gets that imports the original package, unless a module is registered at that path. */
export const rudderstackModule = {
  BatchUtils,
  logger,
  debug,
  info,
  warn,
  error,
  LogLevel,
  TemplateType,
  StepType,
  StepExitAction,
  ...errors,
};
