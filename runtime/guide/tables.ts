/** A guide, as the host writes it into memory. Every field of these classes is one word, as in `../tables.ts`. */
import { Doubles } from "../doubles";

@unmanaged
export class Guide {
  stageCount: i32;
  /** Two doubles apart. */
  settings: Doubles;
}

export let guide: Guide = changetype<Guide>(0);

export function adoptGuide(address: usize): void {
  guide = changetype<Guide>(address);
}
