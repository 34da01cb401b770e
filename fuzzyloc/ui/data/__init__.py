"""The Data screen: from uploaded files to customers and sites."""
