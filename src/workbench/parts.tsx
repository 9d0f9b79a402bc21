import type { ComponentChildren, ComponentProps } from 'preact';
import { useErrorBoundary } from 'preact/hooks';
import { messageOf } from '../values/dictionary.js';

export const Status = ({ status }: { status: string }) => (
  <span class={`wf-status wf-${status}`}>{status}</span>
);

export const Empty = ({ children }: { children: ComponentChildren }) => <p class="wf-empty">{children}</p>;

type ButtonProps = Pick<ComponentProps<'button'>, 'aria-label' | 'title' | 'disabled' | 'onClick'> & {
  label: string;
  look?: 'primary' | 'quiet' | 'link';
};

/** It submits no form that it stands in. */
export const Button = ({ label, look, ...attributes }: ButtonProps) => (
  <button type="button" class={look && `wf-${look}`} {...attributes}>
    {label}
  </button>
);

export function Alert({ text }: { text: string | undefined }) {
  return text ? (
    <p class="wf-alert" role="alert">
      {text.slice(0, 5000)}
    </p>
  ) : null;
}

/** Keeps what cannot be drawn, such as a run from a file that was tampered with, from taking the page with it. */
export function Guard({ children }: { children: ComponentChildren }) {
  const [error] = useErrorBoundary();
  return error ? <Alert text={`This cannot be shown: ${messageOf(error)}`} /> : children;
}

export type Action = [label: string, isShown: boolean, work: () => unknown];

export function Actions({ actions, act }: { actions: Action[]; act(work: () => unknown): void }) {
  return (
    <div class="wf-bar">
      {actions.map(
        ([label, isShown, work]) => isShown && <Button key={label} label={label} onClick={() => act(work)} />,
      )}
    </div>
  );
}

interface ChoiceProps {
  label: string;
  value: string;
  /** Values, or values with their text. */
  options: readonly (string | readonly [string, string])[];
  onChange(value: string): void;
}

export function Choice({ label, value, options, onChange }: ChoiceProps) {
  const pairs = options.map((option) => (typeof option === 'string' ? [option, option] : option));
  return (
    <label>
      {label}
      <select
        aria-label={label}
        value={value}
        onChange={({ currentTarget }) => onChange(currentTarget.value)}
      >
        {pairs.map(([key, text]) => (
          <option key={key} value={key}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}
