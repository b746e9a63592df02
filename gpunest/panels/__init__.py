"""Panel cover: lay a grid of panels over regions, then nest the cut pieces into as few panels as can be."""
