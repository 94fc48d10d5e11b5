"""From few labels to many: fonts, degradations, curves, synthetic sets and pages."""
