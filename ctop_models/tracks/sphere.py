from ctop_models.sphere import KNOT, distance, to_vectors

__all__ = ["KNOT", "distance", "to_vectors"]
