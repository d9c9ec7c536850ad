/** What is wrong with text that should be an address, if anything. */
export function addressProblem(text: string): string | undefined {
  if (!/^0x[\da-f]*$/i.test(text))
    return "That is not an address: an address is 0x and 40 hexadecimal digits.";
  const digits = text.length - 2;
  return digits === 40
    ? undefined
    : `That is not an address: it has ${digits} hexadecimal digits, and an address has 40.`;
}
