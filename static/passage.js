// Keeps the frame on a scene's page and the two numbers of its form in step.

const form = document.querySelector("#move");
if (form) {
  const picture = form.querySelector("svg");
  const frame = picture.querySelector("rect");
  const axes = [["x", "width"], ["y", "height"]];

  const draw = () => {
    for (const [axis, side] of axes) {
      const [page, size] = [picture.viewBox.baseVal[side], frame[side].baseVal.value];
      const start = (form.elements[axis].value / 100) * page - size / 2;
      frame.setAttribute(axis, Math.max(0, Math.min(start, page - size)));
    }
  };

  picture.addEventListener("click", (event) => {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
    for (const [axis, side] of axes) {
      const share = point[axis] / picture.viewBox.baseVal[side];
      form.elements[axis].value = (100 * Math.max(0, Math.min(share, 1))).toFixed(1);
    }
    draw();
  });
  form.addEventListener("input", draw);
}
