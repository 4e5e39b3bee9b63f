"""What surrounds the views: files, menus, the start page, messages and help."""
