"""The last touches to a layout. They save no stock, but leave the waste in one piece and the cuts short."""
