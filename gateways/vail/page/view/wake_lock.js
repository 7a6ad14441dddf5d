// Keeps the screen on while the page is in view. A phone that sleeps stops listening.

export function keepScreenOn() {
  let isHeld = false;
  const request = async () => {
    if (isHeld || document.hidden || !navigator.wakeLock) return;
    isHeld = true;
    try {
      (await navigator.wakeLock.request("screen")).addEventListener("release", () => (isHeld = false));
    } catch {
      isHeld = false; // The battery is low, or the browser wants a touch first.
    }
  };
  document.addEventListener("visibilitychange", request);
  addEventListener("pointerup", request);
  request();
}
