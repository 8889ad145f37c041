// What the buttons do. Each only types commands, which the user sees and could have typed.
import { reveal } from "../core/panes.js";
import { currentFile, openFile, translateFile } from "../editor/editor.js";
import { attention, mode, obey } from "../terminal/session.js";
import { marksOf, placePoints } from "./breakpoints.js";
import { inTurn, interrupt, tell } from "./commands.js";
import { debugging, redraw } from "./state.js";

/** Whether the program is waiting at a place from which it can go on. */
export function canGoOn() {
  return debugging.snapshot?.state === "ready" || debugging.snapshot?.state === "stopped";
}

/** @param {string} command one that sets the program going */
export function goOn(command) {
  return inTurn(() => canGoOn() && tell(command));
}

export function pause() {
  if (debugging.snapshot?.state === "running") attention();
}

export async function stop() {
  await interrupt();
  await inTurn(() => tell("STOP"));
}

/**
 * Loads the program, and runs it to the first breakpoint. With none, it waits at its entry.
 * @param {string} operands
 * @param {() => Promise<boolean>} prepare
 */
async function start(operands, prepare) {
  if (debugging.isStarting) return;
  debugging.isStarting = true;
  redraw();
  // What is in turn ahead of this may be a run that would never end.
  if (debugging.snapshot?.state === "running") await interrupt();
  await inTurn(async () => {
    if (!(await prepare()) || mode() === "busy" || mode() === "data") return;
    await obey(`$DEBUG ${operands}`);
    await placePoints();
    const file = debugging.snapshot?.mainFile;
    if (debugging.snapshot) reveal("debugger");
    if (file && marksOf(file).length > 0) goOn("RUN");
  });
  debugging.isStarting = false;
  redraw();
}

/** Translates the editor's file, and debugs it. */
export function debugFile() {
  return start("-LOAD", translateFile);
}

/**
 * RUN would leave storage as the last run left it, so the program is loaded afresh. One that came from the editor is
 * translated again, with whatever has been mended since.
 */
export function restart() {
  if (debugging.snapshot === null) return debugFile();
  const { object, operands, mainFile } = debugging.snapshot;
  return start(operands || object, async () => {
    if (!mainFile || object.toUpperCase() !== "-LOAD") return true;
    return (currentFile() === mainFile || (await openFile(mainFile))) && translateFile();
  });
}
