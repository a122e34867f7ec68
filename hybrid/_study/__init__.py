"""Many solves: the paper's comparison of its three models, and studies over a grid."""
