from ctop_models.navigation.listed import PublishedRoute

__all__ = ["PublishedRoute"]
