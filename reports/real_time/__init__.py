"""Reports on how an answer changed from release to release."""
