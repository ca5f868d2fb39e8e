"""Files to and from a Network. Units and axes are converted here and nowhere else on the way in."""
