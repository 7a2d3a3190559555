import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["build*/"] },
  js.configs.recommended,
  { ignores: ["server/web/**"], languageOptions: { globals: globals.node } },
  { files: ["server/web/**", "tests/**"], languageOptions: { globals: globals.browser } },
  { files: ["server/web/**"], languageOptions: { globals: { Dygraph: "readonly" } } },
];
