"""A window is a piece of a layout that one worker improves on its own."""
