"""The front door: takes jobs, and reads, thins and cleans their scans."""
