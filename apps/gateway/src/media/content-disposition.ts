/** RFC 6266, with the name encoded as RFC 8187 asks. */
export function contentDisposition(type: 'inline' | 'attachment', name: string): string {
  const encode = (byte: number): string =>
    /[\w.-]/.test(String.fromCharCode(byte)) ? String.fromCharCode(byte) : `%${byte.toString(16).padStart(2, '0')}`;
  return `${type}; filename="${name.replace(/[^\w .-]/g, '_')}"; filename*=UTF-8''${Array.from(Buffer.from(name), encode).join('')}`;
}
