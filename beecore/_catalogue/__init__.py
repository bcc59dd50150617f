"""Problems that can be named and solved, and registering what a notebook or script defines."""
