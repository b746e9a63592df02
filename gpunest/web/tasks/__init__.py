"""What the worker processes do. They work in the folder of uploads, so no message shows a path on the server."""
