/** Runs `work` whenever `element` comes into sight, and `ms` after each run while it stays. Returns the way to stop. */
export function pollWhileVisible(element: HTMLElement, ms: number, work: () => Promise<void>): () => void {
  let polling = false;
  let stopped = false;
  const visible = () => !stopped && !document.hidden && element.offsetWidth > 0 && element.offsetHeight > 0;

  async function poll(): Promise<void> {
    if (polling) return;
    polling = true;
    try {
      while (visible()) {
        await work();
        await new Promise((resolve) => setTimeout(resolve, ms));
      }
    } finally {
      polling = false;
    }
  }

  const wake = () => void poll();
  const observer = new ResizeObserver(wake);
  observer.observe(element);
  document.addEventListener('visibilitychange', wake);
  return () => {
    stopped = true;
    observer.disconnect();
    document.removeEventListener('visibilitychange', wake);
  };
}
