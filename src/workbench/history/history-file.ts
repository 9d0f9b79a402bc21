import type { ExportCursor } from '../../store/transfer/export.js';
import type { HistoryExport } from '../../store/transfer/export-format.js';
import { openExport, readExportedRun } from '../../store/transfer/read-export.js';
import { isSliceOver, nextTurn } from '../../templates/turns.js';
import { messageOf } from '../../values/dictionary.js';
import { firstPortion } from '../../values/portions.js';
import type { Ask, Connection } from '../connection.js';

type Report = (runs: number) => void;

const MOST_IN_MESSAGE = 1000;
/** Characters, of which each can take three bytes. */
const LONGEST_MESSAGE = 20_000_000;

/** The same JSON as `export()` gives, fetched in portions, since a message holds only 64 MiB. */
export async function exportFile(ask: Ask, report: Report): Promise<Blob> {
  const parts: Blob[] = [];
  const definitions = new Map<string, unknown>();
  let count = 0;
  let partial: HistoryExport['runs'][number] | undefined;
  for (let cursor: ExportCursor = {}; ; ) {
    const { portion, next } = await ask('export', cursor);
    const { runs, ...rest } = portion;
    for (const definition of rest.definitions)
      definitions.set((definition as { hash: string }).hash, definition);
    if (partial) {
      if (runs[0]?.id !== partial.id)
        throw new Error('A run was deleted while it was being exported. Try again.');
      runs[0].events = partial.events.concat(runs[0].events);
    }
    if (!next) {
      const head = JSON.stringify({ ...rest, definitions: [...definitions.values()] }).slice(0, -1);
      return new Blob([head, ',"runs":[', ...parts, '\n]}\n']);
    }
    partial = next.firstEvent ? runs.pop() : undefined;
    parts.push(new Blob(runs.map((run) => `${count++ > 0 ? ',' : ''}\n${JSON.stringify(run)}`)));
    cursor = next;
    report(count);
  }
}

async function send({ client, ask }: Connection, portion: HistoryExport) {
  const text = JSON.stringify(portion);
  if (text.length < LONGEST_MESSAGE) return client.import(text);
  const url = URL.createObjectURL(new Blob([text]));
  return ask('import', { url }).finally(() => URL.revokeObjectURL(url));
}

/** Checks every run before it sends any, so that a damaged file imports nothing. */
export async function importFile(connection: Connection, text: string, report: Report) {
  const { runs, ...rest } = openExport(text);
  for (const [index, run] of runs.entries()) {
    readExportedRun(run, index);
    if (isSliceOver(performance.now())) await nextTurn();
  }
  const total = { imported: 0, skipped: 0 };
  let sent = 0;
  do {
    const portion: HistoryExport = { ...rest, runs: firstPortion(runs.slice(sent, sent + MOST_IN_MESSAGE)) };
    const { imported, skipped } = await send(connection, portion).catch((error) => {
      if (sent === 0) throw error;
      throw new Error(
        `The import stopped after ${sent} runs. Another import of the file adds the rest. ${messageOf(error)}`,
      );
    });
    total.imported += imported;
    total.skipped += skipped;
    sent += portion.runs.length;
    report(sent);
  } while (sent < runs.length);
  return total;
}
