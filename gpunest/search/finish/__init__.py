"""The last touches to a layout on sheets, which save no stock but leave the waste in one useful piece."""
