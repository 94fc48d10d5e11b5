// What this browser remembers. Where storage is blocked, it remembers nothing and all else works.

export function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(`glyphrank ${key}`));
  } catch {
    return null;
  }
}

export function remember(key, value) {
  try {
    if (value === null) localStorage.removeItem(`glyphrank ${key}`);
    else localStorage.setItem(`glyphrank ${key}`, JSON.stringify(value));
  } catch {
    // see above
  }
  return value;
}
