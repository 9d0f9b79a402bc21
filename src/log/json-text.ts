/** JSON, with the values that it has no form for as lists or text. */
export function jsonText(value: unknown, indent = 0): string {
  const plain = (_key: string, member: unknown) => {
    if (member instanceof Map || member instanceof Set) return [...member];
    if (member instanceof Error) return { name: member.name, message: member.message };
    return typeof member === 'bigint' || member instanceof RegExp ? String(member) : member;
  };
  return JSON.stringify(value, plain, indent) ?? '';
}
