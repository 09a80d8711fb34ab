"""BRC, the branch-and-bound method of Byun, Ryu and Straub, as published."""
