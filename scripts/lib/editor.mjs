/**
 * Replaces the text of a workbench editor by keys, as a user does. Playwright's `fill` selects through the DOM, and
 * CodeMirror can put its own selection back before the text arrives, which then lands in front of the old one.
 */
export async function replaceText(editor, text) {
  await editor.press('ControlOrMeta+A');
  await editor.press('Backspace');
  if (text) await editor.page().keyboard.insertText(text);
}
