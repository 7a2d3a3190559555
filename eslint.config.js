import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["build*/"] },
  js.configs.recommended,
  { ignores: ["server/web/**", "client/report/**"], languageOptions: { globals: globals.node } },
  { files: ["server/web/**", "client/report/**", "tests/**"], languageOptions: { globals: globals.browser } },
  { files: ["server/web/**"], languageOptions: { globals: { Dygraph: "readonly" } } },
];
