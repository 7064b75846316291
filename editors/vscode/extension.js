// Starts `raytrace lsp` for RON files.

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const command = workspace.getConfiguration("raytrace").get("path");
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "ron" }));
  client = new LanguageClient("raytrace", "raytrace", { command, args: ["lsp"] }, { documentSelector });
  return client.start();
};

exports.deactivate = () => client?.stop();
