"""CAD drawings: from curves on layers to parts with holes and engraving."""

# These layers are written beside the parts, and passed over when a file is read back.
STOCK_LAYER = "gpunest-stock"
NOTES_LAYER = "gpunest-notes"
CAP_HEIGHT = 0.72  # Of a font's size.
MAX_ENTITIES = 200_000
