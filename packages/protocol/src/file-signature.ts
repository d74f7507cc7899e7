import type { BigIntStats } from 'node:fs';

/** File times move in ticks, and two writes in one tick leave one signature. Some file systems count whole seconds. */
export const FILE_TICK_MS = { fine: 20, coarse: 2500 } as const;

/** Whether the file could be written again now, and keep its signature. */
export function isWithinTick({ ctimeMs, ctimeNs }: BigIntStats): boolean {
  return Math.abs(Date.now() - Number(ctimeMs)) <= FILE_TICK_MS[ctimeNs % 1_000_000_000n === 0n ? 'coarse' : 'fine'];
}

/** It includes the change time, which no program can set back. */
export function fileSignature({ dev, ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return `${dev} ${ino} ${size} ${mtimeNs} ${ctimeNs}`;
}
