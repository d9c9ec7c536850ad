/** An integer below these fits in one or two signed 64-bit words, however its conversion to a double has rounded. */
export const [ONE_LIMB, TWO_LIMBS] = [9e18, 1e38];
