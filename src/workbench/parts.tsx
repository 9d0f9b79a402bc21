import type { ComponentChildren } from 'preact';
import { useRef } from 'preact/hooks';
import { decodeText } from '../workflow/decode-text.js';

export const Status = ({ status }: { status: string }) => (
  <span class={`wf-status wf-${status}`}>{status}</span>
);

export const Empty = ({ children }: { children: ComponentChildren }) => <p class="wf-empty">{children}</p>;

export function Alert({ text }: { text: string | undefined }) {
  return text ? (
    <p class="wf-alert" role="alert">
      {text.slice(0, 5000)}
    </p>
  ) : null;
}

export const timeText = (time: number | undefined) => (time ? new Date(time).toLocaleString() : '–');

export function durationText(milliseconds: number): string {
  const units: [number, string][] = [
    [86_400_000, 'd'],
    [3_600_000, 'h'],
    [60_000, 'min'],
    [1000, 's'],
  ];
  const [size, unit] = units.find(([length]) => milliseconds >= length) ?? [1, 'ms'];
  return `${Number((milliseconds / size).toFixed(1))} ${unit}`;
}

export function download(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text]));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const readFile = async (file: File) => decodeText(new Uint8Array(await file.arrayBuffer()), file.name);

export function FileButton({ label, onFile }: { label: string; onFile(file: File): void }) {
  const input = useRef<HTMLInputElement>(null);
  const take = ({ currentTarget }: { currentTarget: HTMLInputElement }) => {
    const file = currentTarget.files?.[0];
    if (file) onFile(file);
    currentTarget.value = '';
  };
  return (
    <>
      <button type="button" onClick={() => input.current?.click()}>
        {label}
      </button>
      <input ref={input} type="file" hidden onChange={take} />
    </>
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
