// Follow the system's theme until the reader picks one. `theme` is Solara's, whose own
// setting for this serves a page with no element to mount on.
if (!localStorage.getItem(":solara:theme.variant")) theme.variant = "auto";
// Solara also offers its own icon as a PNG.
document.querySelector('link[rel=icon][type="image/png"]').remove();
