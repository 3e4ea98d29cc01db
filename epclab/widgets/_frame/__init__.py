"""What every panel shares: its link with the browser, its controls, its script, and its page."""
