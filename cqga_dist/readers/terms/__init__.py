"""From the data beside the times to a shop's terms: due dates, releases, set-ups and changeovers."""
