export async function setup() {
  await import("../scripts/bundle.mjs");
}
