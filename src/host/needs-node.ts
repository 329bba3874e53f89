/** What bundlers load first. */
if (!globalThis.process?.versions?.node) {
  throw new Error(
    "Apsis needs Node 20 or later, and cannot run in a browser: it reads a model's functions through Node's inspector. " +
      "Solve on a server, and send the page JSON.stringify(solution).",
  );
}
