"""The public functions for the commands that do more than solve or fly one mission. The commands call them."""
