//! GIF and APNG files, read back by the `image` crate.

use std::io::Cursor;

use image::codecs::gif::GifDecoder;
use image::codecs::png::PngDecoder;
use image::{AnimationDecoder, Frame, RgbaImage};

use crate::support::{BOUNCING_BALL, Folder, mean};

fn frames(folder: &Folder, name: &str) -> Vec<Frame> {
    let bytes = Cursor::new(folder.read(name));
    let frames = match name.ends_with(".gif") {
        true => GifDecoder::new(bytes).unwrap().into_frames(),
        false => PngDecoder::new(bytes).unwrap().apng().unwrap().into_frames(),
    };
    frames.collect_frames().unwrap()
}

fn seconds(frames: &[Frame]) -> f32 {
    frames.iter().map(|frame| std::time::Duration::from(frame.delay()).as_secs_f32()).sum()
}

/// Writes the six frames as `name`, and gives them as they are when each is a PNG.
fn render_both(folder: &Folder, flags: &str, name: &str) -> Vec<RgbaImage> {
    folder.write("s.ron", BOUNCING_BALL).ok(&format!("s.ron --frames all {flags} -o {name}"));
    folder.ok(&format!("s.ron --frames all {} -o #.png", flags.split("--fps").next().unwrap()));
    (1..=6).map(|frame| image::open(folder.path(&format!("{frame}.png"))).unwrap().into_rgba8()).collect()
}

#[test]
fn an_apng_has_the_very_pixels_of_its_frames() {
    let folder = Folder::new();
    for (flags, length) in
        [("", 0.25), ("--set image.transparent=true --fps 12.5", 0.48), ("--region 9,3,40,31 --fps 30000/1001", 0.2002)]
    {
        let stills = render_both(&folder, flags, "a.png");
        let frames = frames(&folder, "a.png");
        assert!(frames.iter().map(Frame::buffer).eq(&stills) && stills[0] != stills[1], "{flags}");
        assert!((seconds(&frames) - length).abs() < 1e-4, "{flags}");
    }
    // A plain reader shows the first frame.
    render_both(&folder, "--bits 16", "a.png");
    assert!(image::open(folder.path("a.png")).unwrap() == image::open(folder.path("1.png")).unwrap());
}

#[test]
fn a_gif_is_close_to_its_frames_and_does_not_shimmer() {
    let folder = Folder::new();
    let stills = render_both(&folder, "", "a.gif");
    let frames = frames(&folder, "a.gif");
    assert_eq!((frames.len(), (100.0 * seconds(&frames)).round()), (6, 25.0));
    for (frame, still) in frames.iter().zip(&stills) {
        let errors: Vec<f32> =
            frame.buffer().iter().zip(still.iter()).map(|(a, b)| f32::from(*a) - f32::from(*b)).collect();
        let rms = mean(&errors.iter().map(|error| error * error).collect::<Vec<_>>()).sqrt();
        // The ball's colour changes, so a palette of the first frame alone would fail the last.
        assert!(rms < 3.0 && mean(&errors).abs() < 0.2, "{rms}");
    }
    for (x, y, first) in stills[0].enumerate_pixels() {
        for (frame, _) in frames.iter().zip(&stills).filter(|(_, still)| still[(x, y)] == *first) {
            assert_eq!(frame.buffer()[(x, y)], frames[0].buffer()[(x, y)]);
        }
    }
    folder.ok("s.ron --frames all --threads 1 -o b.gif");
    assert!(folder.read("a.gif") == folder.read("b.gif"));
}

#[test]
fn a_transparent_gif_leaves_no_trail() {
    let folder = Folder::new();
    let stills = render_both(&folder, "--set image.transparent=true --set objects.1.visible=false", "a.gif");
    for (frame, still) in frames(&folder, "a.gif").iter().zip(&stills) {
        assert!(frame.buffer().pixels().map(|pixel| pixel[3] == 255).eq(still.pixels().map(|pixel| pixel[3] >= 128)));
    }
    // No frame of this one has any colour for a palette.
    folder.write("e.ron", "Scene(image: (size: (4, 4), transparent: true))").ok("e.ron --frames 1-2 -o e.gif");
    assert_eq!(frames(&folder, "e.gif").len(), 2);
}

#[test]
fn each_pass_has_an_animation_of_its_own() {
    let folder = Folder::new();
    folder.write("s.ron", BOUNCING_BALL).ok("s.ron --frames 2-3 --pass color,normal -o C#/a.gif");
    folder.ok("s.ron --frames 2-3 --pass normal -o b.gif");
    assert!(
        folder.read("C#/a.normal.gif") == folder.read("b.gif") && folder.read("C#/a.color.gif") != folder.read("b.gif")
    );
}

#[test]
fn flags_that_cannot_make_an_animation_are_refused_before_the_scene_is_read() {
    let folder = Folder::new();
    folder.write("s.ron", "not a scene");
    for (flags, words) in [
        ("-o a.gif", "--frames all"),
        ("--frames all -o a.jpg", "####"),
        ("--frames all -o ##.gif", "one file"),
        ("--frames all -o a.gif --fps 60", "at most 50"),
        ("--frames all -o a.gif --fps 0", "0.01 to 1000"),
        ("--frames all -o a.gif --fps 1/0", "0.01 to 1000"),
        ("--frames all -o a.gif --bits 16", "only a PNG"),
        ("--frames all -o a.gif --shard 1/2", "sharded"),
        ("--frames all -o a.png --resume", "resumed"),
        ("--frames all -o ##.png --fps 30", "no `--fps`"),
    ] {
        folder.run(&format!("s.ron {flags}")).is(2, &[words]);
    }
    folder.write("s.ron", BOUNCING_BALL).run("check s.ron -o a.gif").is(2, &["--frames all"]);
    folder.ok("check s.ron --frames all -o new/a.gif");
}

#[test]
fn a_frame_that_fails_leaves_the_old_file() {
    let folder = Folder::new();
    folder.write("s.ron", BOUNCING_BALL);
    let keys = r#"animation.keys={"image.size":[(frame:2,value:(8,8)),(frame:3,value:(9,9))]}"#;
    for name in ["a.gif", "a.png"] {
        folder
            .write(name, "old")
            .run(&format!("s.ron --frames 1-3 --set {keys} -o {name}"))
            .is(2, &["frame 3", "image.size"]);
        assert_eq!(folder.read(name), b"old");
    }
    assert_eq!(folder.file_count(), 3);
}
