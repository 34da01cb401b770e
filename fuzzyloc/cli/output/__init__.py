"""What the commands give: progress, results, files and exit statuses."""
