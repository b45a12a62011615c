export const TRAP_CLASSES: readonly TrapClass[] = ["panic", "budget-exceeded", "capability-denied", "other"];

export type TrapClass = "panic" | "budget-exceeded" | "capability-denied" | "other";
