"""What the readers and the writers must agree on."""

FORMAT = 1  # Of the JSON files.
# These layers are written beside the parts, and passed over when a file is read back.
STOCK_LAYER = "gpunest-stock"
NOTES_LAYER = "gpunest-notes"
LABELS_LAYER = "gpunest-labels"
OWN_LAYERS = STOCK_LAYER, NOTES_LAYER, LABELS_LAYER
# A cover's keys in JSON, and the fields that they fill.
COVER_RULES = {
    "allowed_orientations": "rotations",
    "allow_mirror": "mirror",
    "lap": "lap",
    "kerf": "kerf",
    "min_piece": "min_piece",
    "origin": "origin",
}
