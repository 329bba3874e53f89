/** The numbers from an address onward. Nothing checks an index. */
@unmanaged
export class Doubles {
  [key: number]: f64;

  @inline
  @operator("[]")
  get(index: i32): f64 {
    return load<f64>(this.address + (index << 3));
  }

  @inline
  @operator("[]=")
  set(index: i32, value: f64): void {
    store<f64>(this.address + (index << 3), value);
  }

  @inline
  get address(): usize {
    return changetype<usize>(this);
  }

  @inline
  from(index: i32): Doubles {
    return changetype<Doubles>(this.address + (index << 3));
  }
}

export function doublesAt(address: usize): Doubles {
  return changetype<Doubles>(address);
}

export function triangle(size: i32): i32 {
  return (size * (size + 1)) >> 1;
}

/** Where entry (i, j) of a symmetric matrix is, when its lower triangle is packed by rows. */
export function packed(i: i32, j: i32): i32 {
  return i >= j ? triangle(i) + j : triangle(j) + i;
}

/** Loops, because `memory.fill` and `memory.copy` leave the generated code, and go byte by byte in shared memory. */
export function clear(target: Doubles, count: i32): void {
  for (let i = 0; i + 1 < count; i += 2) v128.store(target.from(i).address, f64x2.splat(0));
  if (count & 1) target[count - 1] = 0;
}

export function copy(target: Doubles, source: Doubles, count: i32): void {
  for (let i = 0; i + 1 < count; i += 2) v128.store(target.from(i).address, v128.load(source.from(i).address));
  if (count & 1) target[count - 1] = source[count - 1];
}

/** y += factor·x */
export function addScaled(y: Doubles, factor: f64, x: Doubles, count: i32): void {
  const factors = f64x2.splat(factor);
  for (let i = 0; i + 1 < count; i += 2) {
    const at = y.from(i).address;
    v128.store(at, f64x2.add(v128.load(at), f64x2.mul(factors, v128.load(x.from(i).address))));
  }
  if (count & 1) y[count - 1] += factor * x[count - 1];
}

export function dot(a: Doubles, b: Doubles, count: i32): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}
