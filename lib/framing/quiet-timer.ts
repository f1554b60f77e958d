/** Calls back after a silence. */
export class QuietTimer {
  private timer?: NodeJS.Timeout;
  private lastLook?: NodeJS.Immediate;

  constructor(private readonly onQuiet: () => void) {}

  start(ms: number): void {
    // Timers run before reads, so after a busy spell bytes may be waiting that arrived in time. They get one turn.
    this.timer = setTimeout(() => (this.lastLook = setImmediate(this.onQuiet)), ms);
  }

  stop(): void {
    clearTimeout(this.timer);
    clearImmediate(this.lastLook);
    this.timer = this.lastLook = undefined;
  }
}
