import { quantile } from "../flight/quantile.ts";

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

export const median = (values: ArrayLike<number>): number => quantile(Float64Array.from(values).sort(), 0.5);

export const geometricMean = (values: readonly number[]): number => Math.exp(sum(values.map(Math.log)) / values.length);
