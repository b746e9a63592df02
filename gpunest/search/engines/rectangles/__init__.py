"""Parts that nearly fill their boxes are packed as rectangles, which needs no grid."""
