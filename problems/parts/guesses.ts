/** A guess that runs in straight lines through evenly spaced values. */
export function through(...values: number[]) {
  const segments = values.length - 1;
  return (s: number) => {
    const i = Math.min(Math.floor(s * segments), segments - 1);
    return values[i] + (s * segments - i) * (values[i + 1] - values[i]);
  };
}
