/** What the runtime and `src/` must agree on, besides the tables. Both compilers read this file, so it holds plain numbers alone. */

/** Two cache lines, since they are fetched in pairs: no two threads write within this many bytes of each other. */
export const CACHE_GAP = 128;

/** Dense products work in square tiles of this many rows. Sizes are rounded up to it, and the extra entries receive rubbish. */
export const TILE = 4;

/** A pivot must exceed this share of the diagonal entry that it came from; below it, only rounding is left. */
export const SMALLEST_PIVOT = 1e-15;

/** The doubles that say where the problem begins. The indices of the free initial states come last. */
export const START_STAGE = 0;
export const START_FREE_COUNT = 1;
export const START_SHIFT = 2;
export const START_FREE = 3;

/** A node of the tree has this many doubles' room for its words, and then its vectors and its matrices. */
export const NODE_WORDS = 2;
export const NODE_VECTORS = 2;
export const NODE_MATRICES = 4;

/** A partition's working memory for merges and splits. */
export const TREE_WORK_VECTORS = 8;
export const TREE_WORK_MATRICES = 3;

/** Each stage's data: its index k, and its start and width as shares of the phase. */
export const STAGE_INDEX = 0;
export const STAGE_START = 1;
export const STAGE_WIDTH = 2;

/** A bound or limit of this size means that there is none. Other tools have people write 1e20 or more for that. */
export const NO_LIMIT = 1e19;

/** A bound that is switched off sits this far away, where no formula notices it. */
export const FAR_LIMIT = 1e40;
