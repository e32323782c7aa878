import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["package/dist/", "page/dist/", "scalar/"] },
  js.configs.recommended,
  { languageOptions: { globals: { ...globals.browser, ...globals.node } } },
];
