const [ONE_LIMB, TWO_LIMBS] = [2n ** 63n, 2n ** 127n];

/** Enough 64-bit words for an integer and its sign. Comparing is cheaper than any other look at a bigint. */
export function limbsOf(value: bigint): number {
  const size = value < 0n ? -value : value;
  if (size < ONE_LIMB) return 1;
  return size < TWO_LIMBS ? 2 : (size.toString(16).length >> 4) + 1;
}
