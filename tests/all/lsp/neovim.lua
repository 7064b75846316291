-- Edits scene.ron as a user would. Any failure ends Neovim with status 1.

local TIMEOUT_MS = 60000

local function wait_for(what, holds)
  assert(vim.wait(TIMEOUT_MS, holds, 10), "timed out waiting for " .. what)
end

local function expect(found, expected)
  assert(vim.deep_equal(found, expected), vim.inspect(found) .. " is not " .. vim.inspect(expected))
end

local function diagnostics(buffer, count)
  wait_for(count .. " diagnostics", function() return #vim.diagnostic.get(buffer) == count end)
  return vim.diagnostic.get(buffer)
end

-- Neovim turns the server's UTF-16 columns into bytes.
local function marked(buffer, diagnostic)
  local line = vim.api.nvim_buf_get_lines(buffer, diagnostic.lnum, diagnostic.lnum + 1, true)[1]
  return line:sub(diagnostic.col + 1, diagnostic.end_col)
end

local function ask(method)
  local params = vim.lsp.util.make_position_params(0, "utf-16")
  local _, response = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, TIMEOUT_MS))
  return response.result
end

local function steps()
  local scene = vim.api.nvim_get_current_buf()
  expect(vim.bo.fileformat, "dos")
  expect(marked(scene, diagnostics(scene, 1)[1]), "raduis")

  vim.fn.search("raduis")
  vim.ui.select = function(actions, _, choose) choose(actions[1]) end
  vim.lsp.buf.code_action()
  diagnostics(scene, 0)
  expect(vim.fn.getline(3), '    objects: [/* é🐉 */ Sphere(radius: 1, material: "oak")],')

  assert(ask("hover").contents.value:find("Default: `1`", 1, true))
  expect(ask("documentSymbol")[2].children[1].name, "Sphere")

  vim.fn.search("oak")
  vim.lsp.buf.definition()
  wait_for("the jump", function() return vim.fn.expand("%:t") == "lib.ron" end)
  expect(vim.api.nvim_get_current_line():sub(vim.fn.col(".")):sub(1, 5), '"oak"')
  expect(ask("documentColor")[1].color, { red = 1, green = 0, blue = 0, alpha = 1 })

  -- An unsaved edit of the included file breaks the scene.
  vim.cmd("substitute/oak/elm/")
  expect(marked(scene, diagnostics(scene, 1)[1]), '"oak"')

  -- Completion in a line that does not parse.
  vim.api.nvim_set_current_buf(scene)
  vim.fn.setline(3, '    objects: [/* é🐉 */ Sphere(material: "e ')
  vim.fn.cursor(3, vim.fn.col({ 3, "$" }) - 1)
  local items = ask("completion")
  expect(#items, 1)
  vim.lsp.util.apply_text_edits({ items[1].textEdit }, scene, "utf-16")
  expect(vim.fn.getline(3), '    objects: [/* é🐉 */ Sphere(material: "elm" ')
end

local passed, failure = xpcall(steps, debug.traceback)
io.stdout:write(passed and "every step passed" or failure, "\n")
vim.cmd(passed and "qall!" or "cquit 1")
