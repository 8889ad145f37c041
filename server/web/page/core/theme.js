// Chooses light or dark: as the system prefers, unless the user has chosen. This is a classic script, and not a
// module, so that it runs before anything is drawn. The choice is changed by the event "choose-theme", and the
// window gets the event "theme" whenever the colours have changed.
{
  const systemPrefersDark = matchMedia("(prefers-color-scheme: dark)");
  const systemTheme = () => (systemPrefersDark.matches ? "dark" : "light");
  /** @type {string | null} */
  let chosen = null;

  const apply = () => {
    document.documentElement.dataset.theme = chosen ?? systemTheme();
    dispatchEvent(new Event("theme"));
  };

  // To choose what the system prefers is to follow the system again.
  addEventListener("choose-theme", () => {
    const other = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    chosen = other === systemTheme() ? null : other;
    apply();
    if (chosen) localStorage.setItem("theme", chosen);
    else localStorage.removeItem("theme");
  });
  systemPrefersDark.addEventListener("change", apply);
  try {
    chosen = localStorage.getItem("theme");
  } catch {
    // A browser that refuses cookies refuses storage too, and the page cannot begin without them.
    addEventListener("load", () => document.body.append("This page needs cookies, and the browser has refused them."));
  }
  apply();
}
