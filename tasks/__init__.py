"""The stages of a study: each reads artifacts, calls the science and writes artifacts."""
