import { useWorkbench } from './workbench.js';

export const RUNAWAY = `$contains("${'a'.repeat(60)}!", /^(a+)+$/)`;

/** `useWorkbench`, with what a user does while writing templates. */
export async function useWriting(folder) {
  const workbench = await useWorkbench(folder);
  const { page, textbox, write } = workbench;
  const editor = () => textbox('Workflow file');
  return {
    ...workbench,
    editor,

    /** Replaces the file's text, and leaves the cursor at its `‸`. */
    async writeAt(marked) {
      const [before, after] = marked.split('‸');
      await write('Workflow file', before + after);
      for (const _character of after) await page().keyboard.press('ArrowLeft');
    },

    putCursorOn: (text) => editor().getByText(text, { exact: true }).first().click(),
  };
}
