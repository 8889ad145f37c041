// What CodeMirror has, and its published types lack: the add-on for searching, and the marking of a document
// that is not being shown.
import "codemirror/addon/search/searchcursor";

declare module "codemirror" {
  interface Doc extends Pick<Editor, "addLineClass" | "removeLineClass" | "clearGutter" | "setGutterMarker"> {}
}
