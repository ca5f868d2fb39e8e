"""The least-squares adjustment of a network: starting coordinates, datum, iteration and statistics."""
