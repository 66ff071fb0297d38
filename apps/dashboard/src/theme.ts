import { byId, update } from './dom.js';

const KEY = 'axon-theme';

/** Follows the system until the button is used. */
export function followTheme(onChange: () => void): void {
  const system = matchMedia('(prefers-color-scheme: dark)');
  const isDark = () => (localStorage.getItem(KEY) ?? (system.matches ? 'dark' : '')) === 'dark';
  const apply = () => {
    document.documentElement.dataset.theme = isDark() ? 'dark' : 'light';
    update(byId('theme'), isDark() ? 'Light theme' : 'Dark theme');
    onChange();
  };
  system.addEventListener('change', apply);
  byId('theme').addEventListener('click', () => {
    localStorage.setItem(KEY, isDark() ? 'light' : 'dark');
    apply();
  });
  apply();
}
