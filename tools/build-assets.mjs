// Builds the parts of dist/ that are not TypeScript's output.
