"""The stages of a study, their order, the runner, and the workers that compute them."""

# What a local cluster loads once, before it forks its workers.
WARM_UP = ("tasks.order", "tasks.runner", "ctop_models.search.search:load_kernel")
