/** How far a merit of this value may be off by rounding alone. A search that asks for more precision would stall. */
export const roundingOf = (merit: number): number => 1e-12 * Math.max(1, Math.abs(merit));
