"""What people see of a collection and decide: the contact sheet, the viewer and the lists."""
