// Each pattern looks at most 1,000 characters ahead, so that no text takes long.
const PASSWORDS = [
  // In a URL. A password may hold a slash by mistake, so only digits are taken for a port.
  /(:\/\/[^\s/?#:[]{0,1000}):(?!\d+[/?#])(?:[^\s/]{0,1000}|(?!\/)[^\s@]{1,1000})(?=@)/g,
  // In the address of a MySQL server, as Go's driver writes it.
  /^([^\s/:@]{0,1000}):\S{0,1000}(?=@(?:tcp[46]?|unix)\()/g,
  // In a URL's query, or in a connection string such as `host=db password=secret`.
  /((?:^|[?&; ])(?:password|passwd|pwd)=)[^\s&;]*/gi,
];

/** Removes the password from each URL in a text. */
export function withoutPasswords(text: string): string {
  return text.includes('@') || text.includes('=')
    ? PASSWORDS.reduce((rest, pattern) => rest.replace(pattern, '$1'), text)
    : text;
}
