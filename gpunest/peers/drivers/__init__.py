"""Scripts that call the peers. They import no gpunest, so that they run in any Python that has the peer."""
