// dygraph.min.js is loaded as a plain script, and leaves its class in the global scope.

import Library, { dygraphs } from "dygraphs";

declare global {
  const Dygraph: typeof Library;
  type Dygraph = Library;
  type DygraphOptions = dygraphs.Options;
}
