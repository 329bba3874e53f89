/** Where `new` puts the objects of the portable files. Nothing is freed: the method is built again in the same place. */

/** Ahead of each object is its class, by which calls find a subclass's method. */
const HEADER: usize = 8;

let next: usize = 0;
let end: usize = 0;

export function openArena(address: usize, bytes: usize): void {
  next = address;
  end = address + bytes;
}

export function allocate(size: usize, id: u32): usize {
  const object = next + HEADER;
  next = object + ((size + 7) & ~7);
  if (next > end) unreachable();
  store<u32>(object - HEADER, id);
  return object;
}
