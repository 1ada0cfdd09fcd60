"""The course as a static website, built by Sphinx and MyST-NB from the committed outputs."""
