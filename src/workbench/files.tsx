import { useRef } from 'preact/hooks';
import { decodeText } from '../workflow/files/decode-text.js';
import { Button } from './parts.js';

export function download(name: string, content: string | Blob): void {
  const href = URL.createObjectURL(new Blob([content], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const readFile = async (file: File) => decodeText(new Uint8Array(await file.arrayBuffer()), file.name);

interface FileButtonProps {
  label: string;
  disabled?: boolean;
  onFile(file: File): void;
}

export function FileButton({ label, disabled, onFile }: FileButtonProps) {
  const input = useRef<HTMLInputElement>(null);
  const take = ({ currentTarget }: { currentTarget: HTMLInputElement }) => {
    const file = currentTarget.files?.[0];
    if (file) onFile(file);
    currentTarget.value = '';
  };
  return (
    <>
      <Button label={label} disabled={disabled} onClick={() => input.current?.click()} />
      <input ref={input} type="file" hidden onChange={take} />
    </>
  );
}
