import js from "@eslint/js";
import globals from "globals";

// Names of states and animals come from users, so nothing may be read as HTML.
const parsesHtml = ["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
  property,
  message: "Build elements with html() and svg() from frame/dom.js.",
}));

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      "no-new-func": "error",
      "no-restricted-properties": ["error", ...parsesHtml],
      "no-var": "error",
      "prefer-const": "error",
    },
  },
];
