import { SingleBar } from 'cli-progress';

export interface Progress {
  readonly phase: string;
  readonly done: number;
  readonly total: number;
  readonly detail: string;
}

export interface ProgressBar {
  /** Fit to pass as `onProgress`. Each phase gets a line of its own. */
  readonly update: (progress: Progress) => void;
  /** Ends the line. Call it before printing anything else; a later `update` starts a new one. */
  readonly stop: () => void;
}

type Output = NodeJS.WritableStream & { readonly isTTY?: boolean };

/** Without a terminal, a phase prints a line each time it passes one of this many equal steps. */
const PLAIN_STEPS = 4;

export function createProgressBar(output: Output = process.stderr): ProgressBar {
  return output.isTTY ? terminalBar(output) : plainLines(output);
}

function terminalBar(stream: Output): ProgressBar {
  const bar = new SingleBar({
    stream,
    format: '{phase} {bar} {percentage}%  {detail}',
    barsize: 24,
    barCompleteChar: '█',
    barIncompleteChar: '░',
    autopadding: true,
    // Cuts long lines itself; otherwise it turns off the terminal's wrapping, which a crash would leave off.
    linewrap: true,
    gracefulExit: false,
  });
  let current: string | undefined;
  const stop = (): void => {
    bar.stop();
    current = undefined;
  };
  return {
    stop,
    update({ phase, done, total, detail }) {
      const payload = { phase: phase.padEnd(10), detail };
      if (phase === current) return bar.update(done, payload);
      stop();
      current = phase;
      bar.start(total, done, payload);
    },
  };
}

function plainLines(output: Output): ProgressBar {
  let printed = '';
  return {
    stop() {
      printed = '';
    },
    update({ phase, done, total, detail }) {
      const share = total > 0 ? done / total : 1;
      const step = `${phase} ${Math.floor(share * PLAIN_STEPS)}`;
      if (step === printed) return;
      printed = step;
      output.write(`${phase} ${Math.floor(share * 100)}%: ${detail}\n`);
    },
  };
}
